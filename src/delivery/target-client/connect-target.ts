import type { Outbound } from '../../infra/outbound/outbound.ts';
import type { Endpoint, Receipt, RemoteStatus, Watched } from '../../platforms/platform.ts';
import { capabilitiesOf, optionsSchema, platformNamed } from '../../platforms/platforms.ts';
import { removed, SUBMITTED } from '../../platforms/remote-status.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { chooseCollection } from '../../sword-client/service-document.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import { destinationsOf } from './destinations.ts';
import { matchCandidates, TIME_MARGIN_MS } from './look-up.ts';
import { byOwner, finishDeposit, initialProgress, journalOf } from './sending.ts';
import type { LookUpResult, Sent, SignInGuard, TargetClient, TargetSettings, Transfer } from './target-client.ts';
import { refusalAsResult, updateRemote } from './update.ts';

const NO_LISTING: LookUpResult = { outcome: 'cannot_tell', reason: 'This target cannot be asked what it holds.' };

const NOT_LISTED: LookUpResult = {
  outcome: 'cannot_tell',
  reason: "It is not in the collection's listing, but that may leave out items in review.",
};

export function connectTarget(settings: TargetSettings, outbound: Outbound, guard?: SignInGuard): TargetClient {
  const platform = platformNamed(settings.platform);
  const options = optionsSchema(settings.platform).parse(settings.options ?? {});
  const destinations = destinationsOf(platform, { ...settings, options }, outbound, guard);
  const actsFor = (owner: string): string | undefined =>
    platform.listOwner?.(owner, options) ?? (options.on_behalf_of ? owner : undefined);
  const ownerOf = ({ outgoing, progress }: Transfer): string | undefined =>
    progress.remote ? progress.remote.owner : actsFor(outgoing.owner);

  /** A 403 or 404 may be about one item, or mean that our credentials or the whole server have gone. */
  async function blameTargetFirst(error: unknown, call?: CallOptions): Promise<never> {
    const { kind, details } = asFault(error);
    if (kind !== 'target' && [403, 404, 410].includes(details.status ?? 0)) {
      await destinations.discover({ ...call, earlierRefusals: Number(details.status === 403) });
      await destinations.for(undefined, call);
    }
    throw error;
  }

  async function deliver(transfer: Transfer, to: Endpoint, made?: Receipt): Promise<Sent> {
    const { outgoing } = transfer;
    const journal = journalOf({
      ...transfer,
      progress: initialProgress(platform, options, outgoing, transfer.progress),
    });
    const { remote } = journal.progress;
    const receipt = remote ? { remote } : (made ?? (await platform.create(outgoing, to, journal)));
    return finishDeposit(platform, { outgoing, journal, receipt }, to);
  }

  async function send(transfer: Transfer, call?: CallOptions): Promise<Sent> {
    const to = await destinations.for(ownerOf(transfer), call);
    return deliver(transfer, to).catch((error: unknown) => blameTargetFirst(error, call));
  }

  async function sendTogether(transfers: Transfer[], call?: CallOptions): Promise<(Sent | DepositFault)[]> {
    const to = await destinations.for(transfers[0] && ownerOf(transfers[0]), call);
    const fresh = transfers.filter(({ progress }) => !progress.remote);
    const outgoingItems = fresh.map(({ outgoing }) => outgoing);
    const receipts = (fresh.length > 0 ? await platform.batches?.create(outgoingItems, to) : undefined) ?? [];
    const made = new Map(fresh.map((transfer, at) => [transfer, receipts[at]]));
    const results: (Sent | DepositFault)[] = [];
    for (const transfer of transfers) {
      const receipt = made.get(transfer);
      if (receipt instanceof DepositFault) results.push(receipt);
      else results.push(await deliver(transfer, to, receipt).catch(asFault));
    }
    // Entries that failed in one request share a fault, so the target is checked once for all of them.
    const blamed = new Map<Sent | DepositFault, DepositFault>();
    for (const fault of new Set(results.filter((result) => result instanceof DepositFault))) {
      blamed.set(fault, await blameTargetFirst(fault, call).catch(asFault));
    }
    return results.map((result) => blamed.get(result) ?? result);
  }

  async function pollTogether(
    watched: Watched[],
    owner?: string,
    call?: CallOptions,
  ): Promise<(RemoteStatus | DepositFault)[]> {
    if (!platform.batches) {
      const statuses: (RemoteStatus | DepositFault)[] = [];
      for (const item of watched) statuses.push(await poll(item, call).catch(asFault));
      return statuses;
    }
    const statuses = await platform.batches
      .poll(watched, await destinations.for(owner, call))
      .catch((error: unknown) => blameTargetFirst(error, call));
    // An item may seem to have been removed only because the whole server has gone.
    const ends = ({ state }: RemoteStatus, at: number): boolean =>
      (state === 'rejected' || state === 'withdrawn') && state !== watched[at]?.last.state;
    if (statuses.some(ends)) await destinations.discover(call);
    return statuses;
  }

  async function poll({ remote, last }: Watched, call?: CallOptions): Promise<RemoteStatus> {
    if (!platform.poll) return last;
    const polling = platform.poll(remote, last, await destinations.for(remote.owner, call));
    return polling.catch((error: unknown) => blameTargetFirst(error, call)).catch(itemGoneOrHidden(last));
  }

  return {
    capabilities: capabilitiesOf(settings.platform),
    endpointFor: (owner, call) => destinations.for(owner, call),
    send,
    poll,
    begin: (outgoing, earlier) => initialProgress(platform, options, outgoing, earlier),
    check: async (outgoing, call) => platform.check(outgoing, await destinations.for(actsFor(outgoing.owner), call)),
    preview: async (outgoing, call) => platform.pack(outgoing, await destinations.for(actsFor(outgoing.owner), call)),

    async discover(call) {
      const service = await destinations.discover(call);
      const collection = chooseCollection(service, settings.collection);
      return typeof collection === 'string' ? { service, problem: collection } : { service, collection };
    },

    sendBatch: (transfers, call) =>
      byOwner(transfers, ownerOf, (own) => sendTogether(own, call).catch(faultForEach(own))),

    pollBatch: (watched, call) =>
      byOwner(
        watched,
        ({ remote }) => remote.owner,
        (own, owner) => pollTogether(own, owner, call).catch(faultForEach(own)),
      ),

    lookUp: (search, call) =>
      byOwner(
        search.sought,
        ({ owner }) => actsFor(owner),
        async (sought, owner) => {
          const earliest = sought.reduce((time, { since }) => Math.min(time, since.getTime()), Date.now());
          const from = new Date(earliest - TIME_MARGIN_MS);
          const listed = await platform.list?.(from, await destinations.for(owner, call), sought);
          if (!listed) return sought.map(() => NO_LISTING);
          const findings = await matchCandidates(sought, listed.candidates, (ids) => search.held(ids));
          return findings.map((finding) => {
            if (finding.outcome === 'found')
              return { ...finding, remote: { ...finding.remote, ...(owner && { owner }) } };
            return finding.outcome === 'absent' && !listed.isComplete ? NOT_LISTED : finding;
          });
        },
      ),

    async adopt(remoteId, itemOwner, call) {
      const to = await destinations.for(actsFor(itemOwner), call);
      const remote = await platform.identify(remoteId.trim(), to);
      await platform.poll?.(remote, SUBMITTED, to).catch(undefinedOn(403));
      return { ...remote, ...(to.owner && { owner: to.owner }) };
    },

    async update(transfer, call) {
      const { outgoing, progress } = transfer;
      const { remote } = progress;
      if (!remote) throw new Error('Only an item that was sent can be updated.');
      const journal = journalOf(transfer);
      const fields =
        platform.formFields?.(outgoing, await destinations.for(remote.owner, call)) ??
        platform.fields(outgoing, options);
      const update = { platform, mode: options.updates, remote, outgoing, fields, journal };
      const result = await updateRemote(update, () => destinations.for(remote.owner, call))
        .catch((error: unknown) => blameTargetFirst(error, call))
        .catch(refusalAsResult);
      return { ...result, progress: journal.progress };
    },

    async withdraw(remote, call) {
      if (!platform.withdraw) throw new DepositFault('refused', 'This platform cannot be asked to withdraw an item.');
      await platform
        .withdraw(remote, await destinations.for(remote.owner, call))
        .catch((error: unknown) => blameTargetFirst(error, call))
        .catch(undefinedOn(404, 410));
    },
  };
}

function faultForEach(items: readonly unknown[]): (error: unknown) => DepositFault[] {
  return (error) => items.map(() => asFault(error));
}

function itemGoneOrHidden(last: RemoteStatus): (error: unknown) => RemoteStatus {
  return (error) => {
    const { kind, details } = asFault(error);
    if (kind === 'refused' && details.status === 403)
      return { ...last, message: 'The target no longer lets this account see the item.' };
    if (kind !== 'refused' || ![404, 410].includes(details.status ?? 0)) throw error;
    return removed(last);
  };
}
