interface Flight<Result> {
  readonly current: Promise<Result>;
  next?: Promise<Result>;
}

/**
 * Lets requests that ask the same thing at the same time share one read. Nobody gets a read that began before they
 * asked, so unlike a cache it is never stale.
 */
export function shareReads<Key, Result>(): (key: Key, read: () => Promise<Result>) => Promise<Result> {
  const flights = new Map<Key, Flight<Result>>();
  return function share(key, read): Promise<Result> {
    const flight = flights.get(key);
    const again = (): Promise<Result> => share(key, read);
    if (flight) return (flight.next ??= flight.current.then(again, again));
    const current = read().finally(() => flights.delete(key));
    flights.set(key, { current });
    return current;
  };
}
