export { zoneId as ownZoneId } from '../../host/this-process';
