import { sql } from 'kysely';
import type { Context } from '../../repository/context.ts';
import { DepositFault } from '../../sword/client/deposit-fault.ts';
import type { Call } from '../../sword/client/wire.ts';
import { earliest } from '../backoff.ts';
import type { Parcel, Progress, RemoteItem } from '../platforms/platform.ts';
import type { Consignment, TargetClient } from '../platforms/target-client.ts';
import { fingerprintOf, parcelOf } from '../routing/parcel.ts';
import type { Task } from '../state/delivery.ts';
import {
  heldForNeeds,
  lookedFor,
  type Outcome,
  polled,
  sending,
  sent,
  stepDone,
  updated,
  withdrawnThere,
} from '../state/outcomes.ts';
import { storableText } from '../storable.ts';
import type { Assignment, Claimed } from './round.ts';

/** Resolves once committed, to whether the worker may go on. */
export type Save = (kind: 'start' | 'step', about: Claimed, outcome: Outcome) => Promise<boolean>;
export type Result = Outcome | DepositFault;

interface Errand extends Assignment {
  readonly context: Context;
  readonly client: TargetClient;
  readonly call: Call;
  readonly save: Save;
  /** `kind` is what to make of an error that is our own. */
  readonly faultOf: (error: unknown, kind: 'retry' | 'unknown') => DepositFault;
}

/** A delivery that has no result is put back as it was. */
type Results = Promise<Map<Claimed, Result>>;

export const TASKS: Readonly<Record<Task, (errand: Errand) => Results>> = { send, look, poll, update, withdraw };

async function send(errand: Errand): Results {
  const { client, call, claimed, faultOf } = errand;
  const results = new Map<Claimed, Result>();
  const prepared = await Promise.all(
    claimed.map(async (about) => {
      const ready = await begin(errand, about).catch((error: unknown) => faultOf(error, 'retry'));
      if (typeof ready === 'function' || ready instanceof DepositFault) results.set(about, ready);
      else if (ready) return [{ about, consignment: ready }];
      return [];
    }),
  );
  const going = prepared.flat();
  const consignments = going.map(({ consignment }) => consignment);
  const sends = (consignment: Consignment): ReturnType<TargetClient['send']> => client.send(consignment, call);
  const receipts = await (
    client.capabilities.batchSize > 1 ? client.sendBatch(consignments, call) : Promise.all(consignments.map(sends))
  ).catch((error: unknown) => going.map(() => faultOf(error, 'unknown')));
  for (const [{ about, consignment }, receipt] of paired(going, receipts)) {
    const { files } = consignment.parcel;
    results.set(about, receipt instanceof DepositFault ? receipt : sent(receipt.progress, receipt.status, files));
  }
  return results;
}

/** Checks the target's needs, and commits `sending`. Gives nothing if the deposit must not start after all. */
async function begin(errand: Errand, about: Claimed): Promise<Consignment | Outcome | undefined> {
  const { client, call, save, startedAt } = errand;
  const { delivery, item } = about;
  const parcel = parcelFor(errand, about);
  const tried = fingerprintOf(item, startedAt);
  const { needs, unstored } = await client.check(parcel, call);
  const { remote, sent: baseline } = delivery.progress;
  if (needs.length > 0 && !remote) return heldForNeeds(needs, tried);

  const progress = client.begin(parcel, delivery.progress);
  const start = { progress, unstored, tried, fingerprint: remote && baseline ? delivery.fingerprint : tried };
  return (await save('start', about, sending(start, parcel)))
    ? consignmentOf(errand, about, parcel, progress)
    : undefined;
}

async function look(errand: Errand): Results {
  const { context, client, call, claimed, target, startedAt } = errand;
  const sought = claimed.map((about) => {
    const { doubt, looked_first } = about.delivery;
    const since = earliest(doubt && new Date(doubt.since), looked_first ? null : target.look_first_since);
    return { ...parcelFor(errand, about), since: since ?? about.delivery.created_at, sentTitle: doubt?.title };
  });
  async function held(remoteIds: readonly string[]): Promise<Set<string>> {
    const { rows } = await sql<{ remote_id: string }>`
      select remote_id from deliveries
      where remote_id <> '' and remote_id = any(${remoteIds.map(storableText)}) and target = ${target.name}`.execute(
      context.db,
    );
    return new Set(rows.map(({ remote_id }) => remote_id));
  }
  const findings = await client.lookUp({ sought, held }, call);
  return new Map(paired(claimed, findings).map(([about, finding]) => [about, lookedFor(finding, startedAt)]));
}

async function poll({ client, call, claimed }: Errand): Results {
  const watched = claimed.map((about) => ({
    remote: remoteOf(about),
    last: about.delivery.remote_status ?? ({ state: 'submitted', message: '' } as const),
  }));
  const statuses = paired(claimed, await client.pollBatch(watched, call));
  return new Map(statuses.map(([about, status]) => [about, status instanceof DepositFault ? status : polled(status)]));
}

function update(errand: Errand): Results {
  const { client, call, claimed, save, startedAt } = errand;
  return oneByOne(claimed, async (about) => {
    const parcel = parcelFor(errand, about);
    const fingerprint = fingerprintOf(about.item, startedAt);
    const { needs, unstored } = await client.check(parcel, call);
    if (needs.length > 0) return updated({ state: 'refused', message: needs.join(' ') }, fingerprint);
    if (!(await save('start', about, (delivery) => delivery))) return (delivery) => delivery;
    const { progress, ...result } = await client.update(
      consignmentOf(errand, about, parcel, about.delivery.progress),
      call,
    );
    return (delivery, target, now) => updated(result, fingerprint, unstored)({ ...delivery, progress }, target, now);
  });
}

function withdraw({ client, call, claimed }: Errand): Results {
  return oneByOne(claimed, async (about) => {
    await client.withdraw(remoteOf(about), call);
    return withdrawnThere;
  });
}

async function oneByOne(claimed: readonly Claimed[], work: (about: Claimed) => Promise<Outcome>): Results {
  const results = new Map<Claimed, Result>();
  for (const about of claimed) results.set(about, await work(about));
  return results;
}

function parcelFor({ context, target, startedAt }: Errand, { item }: Claimed): Parcel {
  return parcelOf(context.files, target, item, startedAt);
}

function consignmentOf({ save }: Errand, about: Claimed, parcel: Parcel, progress: Progress): Consignment {
  return {
    parcel,
    progress,
    async save(reached) {
      if (await save('step', about, stepDone(reached))) return;
      // The step has been taken, and whether it was recorded is not known.
      throw new DepositFault('unknown', 'The worker lost its hold on the delivery.');
    },
  };
}

function remoteOf({ delivery }: Claimed): RemoteItem {
  if (!delivery.progress.remote) throw new Error(`Delivery ${delivery.id} has no remote item.`);
  return delivery.progress.remote;
}

/** A client answers in the order in which it was asked. */
function paired<Question, Answer>(asked: readonly Question[], answers: readonly Answer[]): [Question, Answer][] {
  return asked.map((question, index) => [question, answers[index] as Answer]);
}
