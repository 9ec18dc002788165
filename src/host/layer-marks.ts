// A filter that goes in with a Landlock layer answers a prctl about that layer's digest. Every older filter still answers for its
// own, across fork and exec, so a process can ask whether rules are in force. Whoever could forge that answer could as well
// forge the success of the call that enters a layer.
import { ACTION, argument, type CallRule } from '../kernel/seccomp';
import { call } from './calls';
import type { Host } from './host';

/** "PRL1". Another way of making the digest needs another number. */
const LAYER_PRCTL = 0x50524c31;
/** No real error has this number. */
const IN_FORCE = 0x801;

/** Four numbers of 32 bits. */
export type LayerDigest = readonly number[];

export const layerMarkRule = (digest: LayerDigest): CallRule => ({
  call: 'prctl',
  when: [LAYER_PRCTL, ...digest].map((word, index) => argument(index).is(word)),
  verdict: ACTION.ERRNO | IN_FORCE,
});

export const isLayerInForce = (host: Host, digest: LayerDigest): boolean =>
  call(host, 'prctl', LAYER_PRCTL, ...digest) === -IN_FORCE;
