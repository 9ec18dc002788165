import type { GrantedRows } from './row';

export const MARKS_PACKETS =
  "A filter keeps raw sockets to ICMP, but cannot see all of CAP_NET_RAW's uses: packets can still be given marks, priorities and IP options. After a drop in a running program, an older io_uring ring can open any raw socket.";

export const networkRows = (): GrantedRows => ({
  net_icmpaccess: {
    description: 'Send and receive ICMP packets, as ping does.',
    grade: 'partial',
    note: `${MARKS_PACKETS} Ping sockets work without it where net.ipv4.ping_group_range allows them.`,
  },
  net_observability: {
    description: 'Watch network traffic without being able to send any.',
    grade: 'stricter',
    note: 'Linux has no capture that cannot also send: add net_rawaccess.',
    through: ['net_rawaccess'],
  },
  net_privaddr: {
    description: 'Bind a socket to a port below 1024.',
    grade: 'exact',
    note: 'Ports from net.ipv4.ip_unprivileged_port_start up need no privilege, and containers often set that to 0.',
  },
  net_rawaccess: {
    description: 'Open raw and packet sockets, to send any packet and to capture traffic.',
    grade: 'exact',
    note: 'On Linux it also covers ICMP, packet marks and transparent proxying.',
  },
  sys_dl_config: {
    description: 'Configure data links: bridges, VLANs, bonds and virtual interfaces.',
    grade: 'exact',
    note: 'With sys_ip_config it gives all of sys_net_config.',
  },
  sys_ip_config: {
    description: 'Configure IP addresses, routes, packet filters and TCP/IP settings.',
    grade: 'exact',
    note: 'With sys_dl_config it gives all of sys_net_config.',
  },
  sys_iptun_config: {
    description: 'Create and configure IP tunnels.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add sys_net_config.',
    through: ['sys_net_config'],
  },
  sys_net_config: {
    description: 'Configure the whole network stack: links, addresses, routes, tunnels and packet filters.',
    grade: 'exact',
    note: 'Its holder can redirect traffic, and so get round rules on ports; through a tun device it can send packets without net_access.',
  },
  sys_nfs: {
    description: "Run the kernel's NFS server and bind NFS's reserved ports.",
    grade: 'stricter',
    note: "Linux gives the kernel's NFS server only with cap_sys_admin: add that.",
    through: ['cap_sys_admin'],
    whenAbsent: { grade: 'partial', note: 'Any process may bind ports 2049 and 4045.' },
  },
  sys_ppp_config: {
    description: 'Create and configure PPP interfaces.',
    grade: 'stricter',
    note: 'Linux cannot grant it alone: add sys_net_config.',
    through: ['sys_net_config'],
  },
  sys_smb: {
    description: 'Bind the NetBIOS and SMB ports (137 to 139, and 445) and run the SMB service.',
    grade: 'stricter',
    note: 'On Linux these are ordinary low ports: add net_privaddr.',
    through: ['net_privaddr'],
  },
});
