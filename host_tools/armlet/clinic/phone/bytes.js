// Bytes, as the link's frames need them. Numbers are big-endian.

export const fromText = (text) => new TextEncoder().encode(text);
export const toText = (bytes) => new TextDecoder().decode(bytes);
export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
export const toBase64 = (bytes) =>
  btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
export const join = (...parts) => Uint8Array.from(parts.flatMap((part) => [...part]));
export const word = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255);
export const wordAt = (bytes, at) => new DataView(bytes.buffer, bytes.byteOffset).getUint32(at);
