import * as Type from 'typebox';
import {
  INTEGRATION,
  Integration,
  IntegrationStatus,
  integrationRecordId,
  isPresent,
} from '../../../contracts/schemas/integration.ts';
import { loadExisting } from '../../runtime/writes.ts';
import { FilterText, ListOf, listViewed, PAGING } from '../conventions.ts';
import { defineRoute } from '../route.ts';

export const integrationRoutes = [
  defineRoute({
    method: 'GET',
    url: '/integrations',
    summary: 'List connectors and their health',
    access: ['observer'],
    query: Type.Object({ ...PAGING, kind: FilterText, status: Type.Optional(IntegrationStatus) }),
    responses: { 200: ListOf(Integration) },
    handle: ({ query }, gateway) =>
      listViewed(gateway, INTEGRATION, query, (integration) => {
        const { kind = integration.kind, status = integration.status } = query;
        return isPresent(integration) && integration.kind === kind && integration.status === status;
      }),
  }),

  defineRoute({
    method: 'GET',
    url: '/integrations/:id',
    summary: 'Read the health of a connector',
    access: ['observer'],
    params: Type.Object({ id: Type.String({ maxLength: 300 }) }),
    responses: { 200: Integration },
    async handle({ params }, { runtime }) {
      const id = integrationRecordId(params.id);
      const wanted = { name: params.id, accepts: isPresent };
      const stored = await loadExisting(runtime.records(INTEGRATION), id, wanted);
      return stored.state;
    },
  }),
];
