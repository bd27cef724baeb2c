import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { OutboundFailure } from './outbound-failure.ts';

export interface AddressGuard {
  /** Hosts that may be private, as `name`, `name:port` or `*.domain`. */
  readonly allowedHosts: readonly string[];
}

function blockList(family: 'ipv4' | 'ipv6', ranges: string): BlockList {
  const list = new BlockList();
  for (const range of ranges.trim().split(/\s+/)) {
    const [network = '', bits] = range.split('/');
    list.addSubnet(network, Number(bits), family);
  }
  return list;
}

const SPECIAL_V4 = blockList(
  'ipv4',
  `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
   192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3`,
);
// Only global unicast passes, less the ranges that wrap an IPv4 address (Teredo, 6to4) or are for documentation.
const GLOBAL_V6 = blockList('ipv6', '2000::/3');
const SPECIAL_V6 = blockList('ipv6', '2001::/23 2001:db8::/32 2002::/16 3fff::/20');

export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !SPECIAL_V4.check(address, 'ipv4');
  return isIP(address) === 6 && GLOBAL_V6.check(address, 'ipv6') && !SPECIAL_V6.check(address, 'ipv6');
}

export function isAllowedHost(url: URL, { allowedHosts }: AddressGuard): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return allowedHosts
    .map((host) => host.trim().toLowerCase())
    .some((host) =>
      [url.hostname, `${url.hostname}:${port}`].some((name) =>
        host.startsWith('*.') ? name.endsWith(host.slice(1)) : name === host,
      ),
    );
}

/**
 * The resolver to connect to `url` with. The addresses that it checks are the ones connected to, so a name
 * cannot resolve differently in between. An IP literal never reaches a resolver, so it is refused here.
 */
export function guardedLookup(url: URL, guard: AddressGuard): LookupFunction | undefined {
  if (isAllowedHost(url, guard)) return undefined;
  const literal = url.hostname.replace(/^\[|\]$/g, '');
  if (isIP(literal) && !isPublicAddress(literal)) throw notPublic(url);
  return (hostname, options, done) =>
    lookup(hostname, { ...options, all: true }, (error, found) => {
      if (error) return done(error, []);
      const [first] = found;
      if (!first || !found.every(({ address }) => isPublicAddress(address))) return done(notPublic(url), []);
      return options.all ? done(null, found) : done(null, first.address, first.family);
    });
}

function notPublic(url: URL): OutboundFailure {
  return new OutboundFailure('forbidden', `${url.host} is not a public host, and no administrator has allowed it.`);
}
