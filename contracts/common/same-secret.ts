import { timingSafeEqual } from 'node:crypto';

/** Compares in constant time. A text of another length takes as long, which hides the length too. */
export function isSameSecret(given: string, expected: string): boolean {
  const [givenBytes, expectedBytes] = [Buffer.from(given), Buffer.from(expected)];
  const isSameLength = givenBytes.length === expectedBytes.length;
  return timingSafeEqual(isSameLength ? givenBytes : expectedBytes, expectedBytes) && isSameLength;
}
