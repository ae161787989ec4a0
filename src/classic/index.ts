export { createJQueryMediator } from './jquery.js';
export { createOverlord, Overlord, type ClassicOverlord } from './overlord.js';
