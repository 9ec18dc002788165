export { zoneId as ownZoneId } from '../../linux/state/host';
