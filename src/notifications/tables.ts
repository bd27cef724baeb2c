import type { Generated } from 'kysely';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    webhooks: {
      id: Generated<number>;
      account: string;
      url: string;
      sealed_secret: string;
      events: string[];
      paused: Generated<boolean>;
      created_at: Generated<Date>;
      failures: Generated<number>;
      retry_at: Date | null;
      message: Generated<string>;
    };
    webhook_messages: {
      id: Generated<number>;
      webhook_id: number;
      message_id: Generated<string>;
      item_id: number | null;
      body: string;
      created_at: Generated<Date>;
      attempts: Generated<number>;
      due_at: Generated<Date>;
    };
    mail_notices: {
      id: Generated<number>;
      recipient: string;
      item_id: number | null;
      subject: string;
      body: string;
      /** It goes as a mail of its own, and is not combined with other notices. */
      is_separate: Generated<boolean>;
      created_at: Generated<Date>;
      attempts: Generated<number>;
      due_at: Date;
    };
  }
}
