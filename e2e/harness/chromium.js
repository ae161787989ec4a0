import { findChromium } from '../../scripts/install.js';

/** A name for loopback that browsers do not trust, which makes it a plain-HTTP origin: no Web Locks, for one. */
export const plainHost = 'plain.test';

export const launchOptions = {
  executablePath: findChromium(),
  args: [`--host-resolver-rules=MAP ${plainHost} 127.0.0.1`, '--disable-quic'],
  ignoreDefaultArgs: ['--disable-back-forward-cache'],
};
