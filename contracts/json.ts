import { describeError, SignalboxError } from './errors.ts';
import { sha256 } from './ids.ts';
import { MAX_JSON_DEPTH } from './limits.ts';

const strictUtf8 = new TextDecoder('utf-8', { fatal: true });

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The value if it is an object, and else one without fields. */
export function fieldsOf(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** Follows own properties only, so that `constructor` is as absent as any other key. */
export function followPath(root: unknown, keys: string[]): unknown {
  let value = root;
  for (const key of keys) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

/** Spelled as errors name fields, such as `steps[0].input`. */
export function childField(field: string, key: string | number): string {
  return /^\d+$/.test(String(key)) ? `${field}[${key}]` : `${field}.${key}`;
}

export function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return 'utf-8';
}

/** Decodes what a person saved or sent: UTF-8, or UTF-16 that has a byte-order mark. */
export function decodeText(bytes: Uint8Array, subject: string): string {
  const encoding = encodingOf(bytes);
  try {
    const decoder = encoding === 'utf-8' ? strictUtf8 : new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes);
  } catch {
    throw new SignalboxError('request.malformed', `${subject} is not valid ${encoding} text`, {
      hint: 'Save or send it as UTF-8.',
    });
  }
}

/** The path of the first value that lies deeper than `depth` levels, if any does. */
export function findTooDeep(value: unknown, depth: number = MAX_JSON_DEPTH): string[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth === 0) return [];
  for (const key of Object.keys(value)) {
    const path = findTooDeep((value as Record<string, unknown>)[key], depth - 1);
    if (path) return [key, ...path];
  }
  return undefined;
}

/** The path of the first number, such as 1e999, that would be stored as null. */
function findInfinite(value: unknown): string[] | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : [];
  if (typeof value !== 'object' || value === null) return undefined;
  for (const key of Object.keys(value)) {
    const path = findInfinite((value as Record<string, unknown>)[key]);
    if (path) return [key, ...path];
  }
  return undefined;
}

function malformedAt(path: string[], problem: string): SignalboxError {
  const field = path.slice(0, 3).join('.').slice(0, 100);
  const message = field ? `${problem} under ${field}` : problem;
  return new SignalboxError('request.malformed', message, { details: { field } });
}

/** Parses JSON from outside the system. `subject` names it in errors, such as "the body". */
export function parseJson(bytes: Uint8Array, subject: string): unknown {
  const text = decodeText(bytes, subject);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // V8 quotes a piece of the text, which may be a secret on its way into the audit trail.
    const reason = describeError(error).replace(/,? (\.\.\.)?".*is not valid JSON$/s, '');
    throw new SignalboxError('request.malformed', `${subject} is not valid JSON: ${reason}`);
  }
  const deep = findTooDeep(value);
  if (deep) throw malformedAt(deep, `${subject} is nested deeper than ${MAX_JSON_DEPTH} levels`);
  const infinite = findInfinite(value);
  if (infinite) throw malformedAt(infinite, `${subject} has a number that is too large`);
  return value;
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)),
  );
}

/** The same hash for the same value, whatever the order of its keys. */
export function hashJson(value: unknown): string {
  return sha256(JSON.stringify(value ?? null, sortKeys));
}

export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value ?? null));
}
