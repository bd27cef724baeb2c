import { maxHeaderSize } from 'node:http';
import type { Socket } from 'node:net';

/**
 * EPrints sends `Content-Length` twice on every 201, and Node's parser refuses the reply after the item was made.
 * This drops an identical repeat from the head of the next reply on `socket`. Differing values stay an error.
 */
export function dropRepeatedLength(socket: Socket): void {
  const push = socket.push.bind(socket);
  let held = Buffer.alloc(0);
  const release = (bytes: Buffer): boolean => {
    Reflect.deleteProperty(socket, 'push');
    return bytes.length === 0 || push(bytes);
  };
  socket.push = (chunk: Buffer | null): boolean => {
    if (chunk === null) {
      release(held);
      return push(null);
    }
    held = Buffer.concat([held, chunk]);
    for (let end = held.indexOf('\r\n\r\n'); end >= 0; end = held.indexOf('\r\n\r\n')) {
      const head = held.toString('latin1', 0, end);
      if (!/^HTTP\/1\.\d 1\d\d/.test(head)) {
        return release(Buffer.concat([Buffer.from(withoutRepeat(head), 'latin1'), held.subarray(end)]));
      }
      held = held.subarray(end + 4); // An interim reply, such as 100 Continue, tells us nothing.
    }
    return held.length > maxHeaderSize ? release(held) : true;
  };
}

function withoutRepeat(head: string): string {
  const lines = head.split('\r\n');
  const lengths = lines.map((line) => /^content-length:[ \t]*(\d+)[ \t]*$/i.exec(line)?.[1]);
  return lines.filter((_, at) => lengths[at] === undefined || lengths.indexOf(lengths[at]) === at).join('\r\n');
}
