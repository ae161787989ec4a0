declare const brand: unique symbol;

/** Any reference. The brand keeps a plain function or object from passing for one. */
export interface AnyRemote {
  readonly [brand]: true;
}
