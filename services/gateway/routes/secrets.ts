import * as Type from 'typebox';
import { DELETE_SECRET, PUT_SECRET } from '../../../contracts/operations/secrets.ts';
import {
  isKept,
  SECRET,
  SecretName,
  SecretRequest,
  SecretSummary,
  secretId,
  summaryOf,
} from '../../../contracts/schemas/secret.ts';
import { loadExisting } from '../../runtime/writes.ts';
import { ListOf, listViewed, PAGING, updated } from '../conventions.ts';
import { defineRoute } from '../route.ts';

const NameParams = Type.Object({ name: SecretName });

export const secretRoutes = [
  defineRoute({
    method: 'PUT',
    url: '/secrets/:name',
    summary: 'Store a secret, or replace its value and limits',
    access: ['admin'],
    params: NameParams,
    body: SecretRequest,
    responses: { 200: SecretSummary, 201: SecretSummary },
    async handle({ body, params, caller, reply }, { runtime }) {
      const written = await runtime.operations.call(PUT_SECRET, { ...body, ...params }, caller);
      return updated(reply.code(written.state.version === 1 ? 201 : 200), written);
    },
  }),

  defineRoute({
    method: 'GET',
    url: '/secrets',
    summary: 'List secrets, without their values',
    access: ['observer'],
    query: Type.Object(PAGING),
    responses: { 200: ListOf(SecretSummary) },
    async handle({ query }, gateway) {
      const { items, next } = await listViewed(gateway, SECRET, query, isKept);
      return { items: items.map(summaryOf), next };
    },
  }),

  defineRoute({
    method: 'GET',
    url: '/secrets/:name',
    summary: 'Read about a secret, without its value',
    access: ['observer'],
    params: NameParams,
    responses: { 200: SecretSummary },
    async handle({ params, reply }, { runtime }) {
      const wanted = { name: params.name, accepts: isKept };
      const stored = await loadExisting(runtime.records(SECRET), secretId(params.name), wanted);
      return summaryOf(updated(reply, stored));
    },
  }),

  defineRoute({
    method: 'DELETE',
    url: '/secrets/:name',
    summary: 'Delete a secret',
    access: ['admin'],
    params: NameParams,
    responses: { 200: SecretSummary },
    handle: async ({ params, caller }, { runtime }) =>
      (await runtime.operations.call(DELETE_SECRET, params, caller)).state,
  }),
];
