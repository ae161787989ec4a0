/** Node's Buffer, which is many times quicker than `btoa` and `atob`. */
interface NodeBuffer {
  from(buffer: ArrayBufferLike, offset: number, length: number): { toString(encoding: 'base64'): string };
  from(text: string, encoding: 'base64'): Uint8Array;
}

const nodeBuffer = (): NodeBuffer | undefined => (globalThis as { Buffer?: NodeBuffer }).Buffer;

/** Few enough to be the arguments of one call. */
const bytesPerStep = 8192;

export function toBase64(bytes: Uint8Array): string {
  const buffer = nodeBuffer()?.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (buffer) return buffer.toString('base64');
  let binary = '';
  for (let start = 0; start < bytes.length; start += bytesPerStep) {
    const step = new Uint8Array(bytes.buffer, bytes.byteOffset + start, Math.min(bytesPerStep, bytes.length - start));
    binary += String.fromCharCode.apply(undefined, step as unknown as number[]);
  }
  return btoa(binary);
}

/** The result has a buffer of its own, with nothing else in it. */
export function fromBase64(text: string): Uint8Array {
  const pooled = nodeBuffer()?.from(text, 'base64');
  if (pooled) return new Uint8Array(pooled);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}
