import type { FastifyReply } from 'fastify';
import * as Type from 'typebox';
import type { Management } from '../../contracts/operations/managed.ts';
import type { Caller } from '../../contracts/operations/operation.ts';
import { type Managed, PatchOf } from '../../contracts/schemas/managed.ts';
import { loadExisting } from '../runtime/writes.ts';
import { IdParams, ListOf, listViewed, PAGING, updated } from './conventions.ts';
import type { Gateway } from './gateway.ts';
import { defineRoute, type Route } from './route.ts';

export interface Presentation<State> {
  /** Fields that only the services need. */
  hidden?: (keyof State & string)[];
  /** What a read by id shows besides. */
  detail?: {
    fields: Type.TProperties;
    read(state: State, gateway: Gateway, caller: Caller): Promise<object>;
  };
}

/** The five routes of a kind that admins write and observers read. */
export function managedRoutes<Request extends Type.TObject, State extends Managed>(
  url: string,
  management: Management<Request, State>,
  { hidden = [], detail }: Presentation<State> = {},
): Route[] {
  const { kind, noun } = management;
  const visible = <Value>(fields: object): Record<string, Value> =>
    Object.fromEntries(
      Object.entries(fields).filter(([name]) => !hidden.some((each) => each === name)),
    );
  const fields = visible<Type.TSchema>((kind.state as Type.TObject).properties);
  const Shown = Type.Object(fields);
  const show = (reply: FastifyReply, { state }: { state: State }): object =>
    visible(updated(reply, { state, revision: state.version }));

  return [
    defineRoute({
      method: 'POST',
      url,
      summary: `Create a ${noun}`,
      access: ['admin'],
      body: management.create.input,
      responses: { 200: Shown, 201: Shown },
      async handle({ body, caller, reply }, { runtime }) {
        const written = await runtime.operations.call(management.create, body, caller);
        return show(reply.code(written.changed ? 201 : 200), written);
      },
    }),

    defineRoute({
      method: 'GET',
      url,
      summary: `List every ${noun}`,
      access: ['observer'],
      query: Type.Object(PAGING),
      responses: { 200: ListOf(Shown) },
      async handle({ query }, gateway) {
        const { items, next } = await listViewed(gateway, kind, query, ({ deleted }) => !deleted);
        return { items: items.map(visible), next };
      },
    }),

    defineRoute({
      method: 'GET',
      url: `${url}/:id`,
      summary: `Read a ${noun}`,
      access: ['observer'],
      params: IdParams,
      responses: { 200: Type.Object({ ...fields, ...detail?.fields }) },
      async handle({ params, caller, reply }, gateway) {
        const stored = await loadExisting(gateway.runtime.records(kind), params.id, {
          noun,
          accepts: (state) => !state.deleted,
        });
        return { ...show(reply, stored), ...(await detail?.read(stored.state, gateway, caller)) };
      },
    }),

    defineRoute({
      method: 'PATCH',
      url: `${url}/:id`,
      summary: `Change a ${noun}`,
      access: ['admin'],
      params: IdParams,
      body: PatchOf(management.create.input),
      responses: { 200: Shown },
      async handle({ body, params, caller, reply }, { runtime }) {
        const edit = { id: params.id, patch: body as Record<string, unknown> };
        return show(reply, await runtime.operations.call(management.update, edit, caller));
      },
    }),

    defineRoute({
      method: 'DELETE',
      url: `${url}/:id`,
      summary: `Delete a ${noun}`,
      access: ['admin'],
      params: IdParams,
      responses: { 200: Shown },
      handle: async ({ params, caller, reply }, { runtime }) =>
        show(reply, await runtime.operations.call(management.delete, params, caller)),
    }),
  ];
}
