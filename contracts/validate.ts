import { Ajv, type ErrorObject, type Options, type ValidateFunction } from 'ajv';
import ajvFormats from 'ajv-formats';
import type { Static, TSchema } from 'typebox';
import { describeError, SignalboxError } from './errors.ts';
import { isRecord } from './json.ts';

export interface Problem {
  /** Such as `steps[0].input.ms`. Empty when the whole value is wrong. */
  field: string;
  message: string;
}

function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

function createCompiler(options: Options): (schema: TSchema) => ValidateFunction {
  const ajv = new Ajv({
    ...options,
    strict: false,
    // JSON can spell Infinity, as 1e999, but would store it as null.
    strictNumbers: true,
    // The optimiser makes compiling a third slower, and validating no faster.
    code: { optimize: false },
    verbose: true,
    logger: false,
    validateSchema: false,
    addUsedSchema: false,
    discriminator: true,
  });
  ajvFormats.default(ajv).addFormat('http-url', isHttpUrl);
  // Compiled on first use, so that a process pays only for the schemas that it meets.
  return (schema) => ajv.compile(schema);
}

const compileExact = createCompiler({});
const compileThorough = createCompiler({ allErrors: true });
const compileCoercing = createCompiler({ coerceTypes: true });

function fieldOf(error: ErrorObject, root: string): string {
  const path = error.instancePath.split('/').slice(1);
  const child = error.params.missingProperty ?? error.params.additionalProperty;
  if (child !== undefined) path.push(String(child).slice(0, 100));
  return path.reduce((field, part) => {
    if (/^\d+$/.test(part)) return `${field}[${part}]`;
    const name = part.replaceAll('~1', '/').replaceAll('~0', '~');
    return field ? `${field}.${name}` : name;
  }, root);
}

function complaintOf(error: ErrorObject): string {
  const schema = isRecord(error.parentSchema) ? error.parentSchema : {};
  if (error.keyword === 'required') return 'is required';
  if (error.keyword === 'additionalProperties') {
    return `is not a known field (known: ${Object.keys(schema.properties ?? {}).join(', ')})`;
  }
  // A schema can say in words what its pattern or its alternatives mean.
  if (typeof schema.expected === 'string') return `must be ${schema.expected}`;
  if (error.keyword === 'enum') {
    return `must be one of: ${error.params.allowedValues.map(String).join(', ')}`;
  }
  if (error.keyword === 'type')
    return `must be ${String(error.params.type).replaceAll(',', ' or ')}`;
  return error.message ?? 'is invalid';
}

function toProblem(error: ErrorObject, root: string): Problem {
  const field = fieldOf(error, root);
  return { field, message: `${field || 'the body'} ${complaintOf(error)}` };
}

function problemOf(validator: ValidateFunction, value: unknown, root: string): Problem | undefined {
  if (validator(value)) return undefined;
  // The last error is the outermost: for a union, the union and not its first alternative.
  const error = validator.errors?.at(-1);
  return error ? toProblem(error, root) : { field: root, message: `${root} is invalid` };
}

/** Every problem, one for each field. Where alternatives all fail, that is the one problem. */
export function findProblems(schema: TSchema, value: unknown, root = ''): Problem[] {
  const validator = compileThorough(schema);
  const errors = validator(value) ? [] : (validator.errors ?? []);
  const unions = errors.filter(({ keyword }) => keyword === 'anyOf' || keyword === 'oneOf');
  const problems = errors
    .filter(({ keyword }) => keyword !== 'discriminator' && keyword !== 'if')
    .filter((error) => !unions.some((union) => error.schemaPath.startsWith(`${union.schemaPath}/`)))
    .map((error) => toProblem(error, root));
  return [...new Map(problems.map((problem) => [problem.field, problem])).values()];
}

export function findProblem(schema: TSchema, value: unknown, root = ''): Problem | undefined {
  return problemOf(compileExact(schema), value, root);
}

/** What keeps a schema that a user wrote from being used, if anything does. */
export function findSchemaComplaint(schema: unknown): string | undefined {
  if (!isRecord(schema)) return undefined;
  try {
    if (schema.$async) throw new Error('$async is not supported');
    findProblem(schema, {});
    return undefined;
  } catch (error) {
    return `is not a usable JSON Schema: ${describeError(error)}`;
  }
}

/** For query strings and paths, whose numbers arrive as text. Converts them in place. */
export function findTextProblem(schema: TSchema, value: unknown): Problem | undefined {
  return problemOf(compileCoercing(schema), value, '');
}

export function invalid(problem: Problem): SignalboxError {
  return new SignalboxError('request.invalid', problem.message, {
    details: { field: problem.field },
  });
}

/** A `request.invalid` error for a rule that a schema cannot express. */
export function invalidField(field: string, complaint: string): SignalboxError {
  return invalid({ field, message: `${field} ${complaint}` });
}

export function validate<Schema extends TSchema>(
  schema: Schema,
  value: unknown,
  root = '',
): Static<Schema> {
  const problem = findProblem(schema, value, root);
  if (problem) throw invalid(problem);
  return value as Static<Schema>;
}
