export { exposeToComlink } from './expose.js';
export { registerComlink } from './register.js';
