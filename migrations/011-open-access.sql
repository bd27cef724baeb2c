-- What the open-access report says of each work. It is derived from items and deliveries, and holds no title or userid.
create table open_access_works (
  work_id bigint primary key,
  -- The item whose title, year and type stand for the work.
  item_id bigint not null,
  year integer,
  type text collate "C" not null,
  status text collate "C" not null,
  reason text not null,
  embargo_until text,
  date_accepted text,
  date_deposited text,
  days_to_deposit integer,
  -- When the row must be made again, because an embargo ends.
  changes_at timestamptz,
  funder_words text not null,
  funders json not null,
  targets json not null
);
create index open_access_works_embargoed on open_access_works (changes_at) where changes_at is not null;

-- The items that each row was made from. An item that has just moved may be listed under its old work too.
create table open_access_items (
  work_id bigint not null,
  item_id bigint not null,
  may_remind boolean not null,
  primary key (work_id, item_id)
);
create index open_access_items_by_item on open_access_items (item_id);

-- Has its one row while items from before this migration are being added to the report.
create table open_access_backfill (
  only_row boolean primary key default true check (only_row),
  after_id bigint not null,
  done bigint not null,
  items bigint not null
);
insert into open_access_backfill (after_id, done, items) select 0, 0, count(*) from items having count(*) > 0;

-- Each owner's last reminder. Erasure deletes the owner, and this row with it.
create table open_access_reminders (
  userid text collate "C" primary key references owners (userid) on delete cascade,
  at timestamptz not null default now()
);

alter table mail_notices add column is_separate boolean not null default false;
