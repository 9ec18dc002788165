import type { ProfileFiles } from '../files';
import type { Identity } from '../homes';
import type { ExpansionNote } from '../notes';
import type { Access } from './access';

export interface SettingsContext {
  readonly files: ProfileFiles;
  readonly identity: Identity;
  readonly access: Access;
  readonly notes: ExpansionNote[];
}
