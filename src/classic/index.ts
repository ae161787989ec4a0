export { createJQueryMediator } from './jquery/index.js';
export { createOverlord, Overlord, type ClassicOverlord } from './overlord.js';
