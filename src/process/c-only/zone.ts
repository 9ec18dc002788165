export { zoneId as ownZoneId } from '../../host/system';
