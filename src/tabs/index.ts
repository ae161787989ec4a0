export { joinTabs } from './join-tabs.js';
export type { OpenChannel, Tabs, TabsOptions } from '../types/tabs.js';
