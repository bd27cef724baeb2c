import { setFlagsFromString } from 'node:v8';

let holders = 0;

/**
 * Has V8 collect garbage early, until the returned function is called. By default it lets the heap grow to four times what is in
 * use; that is quicker, and harmless unless hundreds of megabytes are in use.
 */
export function keepHeapThrifty(): () => void {
  if (holders++ === 0) setFlagsFromString('--heap-growing-percent=30');
  return () => {
    if (--holders === 0) setFlagsFromString('--heap-growing-percent=0');
  };
}
