-- These lists repeat those in src/delivery/state/delivery.ts, and a test compares them.
-- `reason` has no constraint, because new reasons are added often.
alter table deliveries
  add constraint deliveries_state check (state in (
    'held', 'queued', 'sending', 'unknown', 'submitted', 'published', 'rejected', 'withdrawn', 'needs_attention', 'cancelled'
  )),
  add constraint deliveries_update_state check (update_state in ('current', 'pending', 'refused', 'conflict', 'off')),
  add constraint deliveries_task check (task in ('send', 'look', 'update', 'withdraw', 'poll'));
