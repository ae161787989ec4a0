export { joinTabs } from './join-tabs.js';
export type { LeadOptions, OpenChannel, Tabs, TabsOptions } from '../../types/tabs.js';
