import type { GrantedRow, GrantedRows } from './row';

const NO_CONTRACTS = 'Linux has no process contracts.';
const NO_LABELS = 'Linux has no Trusted Extensions labels.';
const NO_WINDOWS = 'Linux has no Trusted Extensions desktop.';
const NO_HYPERVISOR = "Linux leaves this to the permissions of the hypervisor's device and socket.";

function inert(description: string, note: string): GrantedRow {
  return { description, grade: 'inert', note };
}

export const inertRows = (): GrantedRows => ({
  contract_event: inert(
    'Ask for critical and reliably delivered events of a process contract.',
    NO_CONTRACTS,
  ),
  contract_identity: inert('Set the service name that a process contract carries.', NO_CONTRACTS),
  contract_observer: inert('Watch the contract events of other users.', NO_CONTRACTS),
  file_downgrade_sl: inert('Lower the sensitivity label of a file.', NO_LABELS),
  file_upgrade_sl: inert('Raise the sensitivity label of a file.', NO_LABELS),
  net_bindmlp: inert('Bind a port that serves several sensitivity labels.', NO_LABELS),
  net_mac_aware: inert('Talk to unlabelled peers whose label differs from its own.', NO_LABELS),
  net_mac_implicit: inert('Send packets that do not carry their sensitivity label.', NO_LABELS),
  proc_clock_highres: inert('Use high-resolution timers.', 'Linux gives these timers to every process.'),
  proc_taskid: inert(
    'Start a new task, the unit in which illumos accounts for work.',
    'Linux has no tasks or projects of this kind.',
  ),
  sys_linkdir: inert('Make and remove hard links to folders.', 'Linux lets nobody do this.'),
  sys_suser_compat: inert(
    'Pass the superuser check of old third-party kernel modules.',
    'Linux has no such check.',
  ),
  sys_trans_label: inert('Translate sensitivity labels above its own to and from text.', NO_LABELS),
  virt_manage: inert('Manage virtual machines.', NO_HYPERVISOR),
  win_colormap: inert("Override the limits on a window system's colour maps.", NO_WINDOWS),
  win_config: inert('Change or destroy the resources that the X server keeps for good.', NO_WINDOWS),
  win_dac_read: inert("Read other users' window resources.", NO_WINDOWS),
  win_dac_write: inert("Create and change other users' window resources.", NO_WINDOWS),
  win_devices: inert('Configure and take over the keyboard and the pointer.', NO_WINDOWS),
  win_dga: inert('Draw straight to the frame buffer through the X server.', NO_WINDOWS),
  win_downgrade_sl: inert('Lower the sensitivity label of a window resource.', NO_WINDOWS),
  win_fontpath: inert('Change where the X server looks for fonts.', NO_WINDOWS),
  win_mac_read: inert('Read window resources that have another sensitivity label.', NO_WINDOWS),
  win_mac_write: inert('Create and change window resources that have another sensitivity label.', NO_WINDOWS),
  win_selection: inert("Move data between windows without the user's confirmation.", NO_WINDOWS),
  win_upgrade_sl: inert('Raise the sensitivity label of a window resource.', NO_WINDOWS),
  xvm_control: inert('Control the xVM hypervisor and its guests.', NO_HYPERVISOR),
});
