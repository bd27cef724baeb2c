import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';

/** A real SMTP server on loopback. `refusals` holds the codes with which it answers the next mails to an address. */
export async function startMailServer() {
  const mails: { to: string[]; headers: string; body: string }[] = [];
  const refusals = new Map<string, number[]>();
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onRcptTo({ address }, _session, done) {
      const responseCode = refusals.get(address)?.shift();
      done(responseCode ? Object.assign(new Error('Not now'), { responseCode }) : undefined);
    },
    onData(stream, { envelope }, done) {
      void text(stream).then((mail) => {
        const [headers, ...body] = mail.split('\r\n\r\n');
        const to = envelope.rcptTo.map(({ address }) => address);
        mails.push({ to, headers, body: body.join('\n').replaceAll('=\r\n', '') });
        done();
      });
    },
  });
  await new Promise((listening) => smtp.listen(0, '127.0.0.1', listening));
  return {
    url: `smtp://127.0.0.1:${smtp.server.address().port}`,
    refusals,
    mailsTo: (address: string) => mails.filter(({ to }) => to.includes(address)),
    close: () => new Promise((closed) => smtp.close(closed)),
  };
}
