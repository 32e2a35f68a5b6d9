import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { freePort } from '../../../test/support/ports.ts';
import type { Random } from '../random.ts';
import { type AckKind, Framer, isAck } from './nats-frames.ts';

export interface Impairment {
  /** Connections are reset, and so are new ones. */
  isCut?: boolean;
  /** Nothing passes and nobody is told. A connection that lost bytes is reset at the end. */
  isSilent?: boolean;
  delayMs?: number;
  loses?: { what: AckKind; percent: number };
}

/** An impairment while it lasts. */
interface Spell extends Impairment {
  hasMetTraffic: boolean;
}

export interface Route {
  port: number;
  /** Who is at its ends. A fault of either is a fault of the connection. */
  ends: string[];
  /** Where callers share a route: finds the caller's name in its first bytes. */
  callerName?: RegExp;
  /** Whether it carries the protocol of NATS clients. */
  isBusClient?: boolean;
}

interface Connection {
  ends: string[];
  hasLostBytes: boolean;
  reset(): void;
}

/** Every connection of a run passes through one of these proxies, all on loopback. */
export class Network {
  readonly lostAcks: Record<AckKind, number> = { publish: 0, consumer: 0 };
  private readonly impairments = new Map<string, Spell>();
  private readonly connections = new Set<Connection>();
  private readonly servers: Server[] = [];

  constructor(
    private readonly random: Random,
    /** May change, in place, each operation that passes between the bus and a client. */
    private readonly tamper?: (frame: Buffer) => void,
  ) {}

  /** Gives the address to use in place of the route's own. */
  async proxy(route: Route): Promise<string> {
    const server = createServer({ noDelay: true }, (caller) => this.accept(caller, route));
    const port = await freePort();
    await once(server.listen(port, '127.0.0.1'), 'listening');
    this.servers.push(server);
    return `127.0.0.1:${port}`;
  }

  /**
   * Applies to all connections of `name`, until the returned function is called. That tells
   * whether anything was in fact reset, dropped or delayed.
   */
  impair(name: string, impairment: Impairment): () => boolean {
    const affected = (): Connection[] =>
      [...this.connections].filter(({ ends }) => ends.includes(name));
    const cut = impairment.isCut ? affected() : [];
    const spell = { ...impairment, hasMetTraffic: cut.length > 0 };
    this.impairments.set(name, spell);
    for (const connection of cut) connection.reset();
    return () => {
      this.impairments.delete(name);
      for (const connection of affected()) if (connection.hasLostBytes) connection.reset();
      return spell.hasMetTraffic;
    };
  }

  /** Whether `name` is to lose acknowledgements, and has lost none so far. */
  isYetToLose(name: string): boolean {
    const spell = this.impairments.get(name);
    return spell?.loses !== undefined && !spell.hasMetTraffic;
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const connection of this.connections) connection.reset();
  }

  private accept(caller: Socket, route: Route): void {
    const callee = connect({ port: route.port, host: '127.0.0.1', noDelay: true });
    const connection: Connection = {
      ends: [...route.ends],
      hasLostBytes: false,
      reset: () => {
        caller.destroy();
        callee.destroy();
        this.connections.delete(connection);
      },
    };
    this.connections.add(connection);
    const identify = (chunk: Buffer): void => {
      const name = route.callerName?.exec(chunk.toString('latin1'))?.[1];
      if (!name) return;
      connection.ends.push(name);
      caller.off('data', identify);
    };
    if (route.callerName) caller.on('data', identify);
    this.relay(caller, callee, connection, route);
    this.relay(callee, caller, connection, route);
  }

  private relay(from: Socket, to: Socket, connection: Connection, route: Route): void {
    const framer = route.isBusClient ? new Framer() : undefined;
    const inOrder = orderedDelays();
    from.on('data', (chunk: Buffer) => {
      const spells = connection.ends.flatMap((name) => this.impairments.get(name) ?? []);
      for (const spell of spells) spell.hasMetTraffic ||= !spell.loses;
      const { isCut, isSilent, delayMs = 0 }: Impairment = Object.assign({}, ...spells);
      const losing = spells.findLast((spell) => spell.loses);
      if (isCut) return connection.reset();
      connection.hasLostBytes ||= isSilent === true;
      if (connection.hasLostBytes) return;
      const frames = framer?.push(chunk).filter((frame) => this.passes(frame, losing));
      const bytes = frames ? Buffer.concat(frames) : chunk;
      inOrder(delayMs, () => to.write(bytes));
    });
    from.on('error', () => undefined);
    from.on('close', () => {
      if (connection.hasLostBytes) return;
      inOrder(0, () => to.end(connection.reset));
    });
  }

  private passes(frame: Buffer, spell: Spell | undefined): boolean {
    this.tamper?.(frame);
    if (!spell?.loses || !isAck(frame, spell.loses.what)) return true;
    if (this.random.between(1, 100) > spell.loses.percent) return true;
    this.lostAcks[spell.loses.what]++;
    spell.hasMetTraffic = true;
    return false;
  }
}

/** Runs each action after its own delay, but never before an earlier one. */
function orderedDelays(): (delayMs: number, action: () => void) => void {
  let last: Promise<unknown> = Promise.resolve();
  let waiting = 0;
  return (delayMs, action) => {
    if (delayMs === 0 && waiting === 0) return action();
    waiting++;
    last = Promise.all([last, delayMs > 0 && delay(delayMs)]).then(() => {
      waiting--;
      action();
    });
  };
}
