import * as Type from 'typebox';
import { ID_PATTERN, TRACE_ID_PATTERN } from '../ids.ts';

export const Id = Type.String({
  pattern: ID_PATTERN,
  expected: '1 to 64 letters, digits, "-" or "_", starting with a letter or digit',
});

export const TraceId = Type.String({
  pattern: TRACE_ID_PATTERN,
  expected: '1 to 128 letters, digits, "-", "_", "." or ":", starting with a letter or digit',
});

/** A time that Signalbox wrote: ISO 8601 in UTC. */
export const Time = Type.String({ pattern: '^\\d{4}-\\d\\d-\\d\\dT[\\d:.]+Z$' });

/** A time that a caller wrote, in any zone. */
export const GivenTime = Type.String({
  format: 'date-time',
  // The lookahead keeps a zone from moving the time out of the years that have four digits.
  pattern: '^(?!0000-01-01.*\\+|9999-12-31.*-).*:[0-5]\\d(\\.\\d+)?([Zz]|[+-]\\d\\d:?\\d\\d)$',
  maxLength: 40,
  expected: 'an ISO 8601 time with a zone, such as 2030-01-31T09:00:00Z',
});

export const Sha256 = Type.String({
  pattern: '^[0-9a-f]{64}$',
  expected: 'a SHA-256 in 64 lower-case hexadecimal digits',
});

export const HttpUrl = Type.String({
  format: 'http-url',
  maxLength: 8192,
  expected: 'an http or https URL of at most 8,192 characters',
});

export const JsonObject = Type.Unsafe<Record<string, unknown>>({ type: 'object' });

export const Labels = Type.Unsafe<Record<string, string>>({
  type: 'object',
  maxProperties: 32,
  propertyNames: { pattern: '^[A-Za-z0-9][A-Za-z0-9_./-]{0,62}$' },
  additionalProperties: { type: 'string', maxLength: 256 },
  expected: 'at most 32 labels, named with up to 63 letters, digits, "_", ".", "/" or "-"',
});

export function Choice<const Values extends readonly string[]>(
  values: Values,
): Type.TUnsafe<Values[number]> {
  return Type.Unsafe<Values[number]>({ type: 'string', enum: values });
}

/** Written as a list of types: a union would cost ajv an error object for every null. */
export function Nullable<Schema extends Type.TSchema>(
  schema: Schema,
): Type.TUnsafe<Type.Static<Schema> | null> {
  const { type, enum: values } = schema as { type?: string; enum?: unknown[] };
  if (!type) return Type.Unsafe({ anyOf: [{ type: 'null' }, schema] });
  return Type.Unsafe({
    ...schema,
    type: [type, 'null'],
    ...(values && { enum: [...values, null] }),
  });
}

/** One of several objects, told apart by the field `tag`. Errors are then about the right one. */
export function Tagged<Variants extends Type.TObject[]>(
  tag: string,
  variants: [...Variants],
): Type.TUnsafe<Type.Static<Variants[number]>> {
  const tags = variants.map(({ properties }) => (properties[tag] as { const: string }).const);
  return Type.Unsafe({
    type: 'object',
    required: [tag],
    properties: { [tag]: { enum: tags } },
    discriminator: { propertyName: tag },
    oneOf: variants,
  });
}

/** An object that people write. An unknown field is refused, since it is usually a typo. */
export function Closed<Properties extends Type.TProperties>(
  properties: Properties,
): Type.TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false });
}

export const ErrorBody = Type.Object({
  code: Type.String({ maxLength: 100 }),
  message: Type.String({ maxLength: 4000 }),
  retryable: Type.Boolean(),
  hint: Type.Optional(Type.String({ maxLength: 1000 })),
  details: Type.Optional(JsonObject),
});
export type ErrorBody = Type.Static<typeof ErrorBody>;

export const RISK_LEVELS = ['low', 'medium', 'high', 'critical'] as const;
export const RiskLevel = Choice(RISK_LEVELS);
export type RiskLevel = Type.Static<typeof RiskLevel>;

export const SCOPES = [
  'admin',
  'observer',
  'tool_runner',
  'agent',
  'executor',
  'reviewer',
] as const;
export const Scope = Choice(SCOPES);
export type Scope = Type.Static<typeof Scope>;

const REMEMBERED_TIMES = 64;
const formatted = new Map<number, string>();

/** Remembers its last answers, since commits that follow each other format the same few moments. */
export function isoTime(epochMs: number): string {
  const known = formatted.get(epochMs);
  if (known) return known;
  if (formatted.size >= REMEMBERED_TIMES) formatted.clear();
  const text = new Date(epochMs).toISOString();
  formatted.set(epochMs, text);
  return text;
}
