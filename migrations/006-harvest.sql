-- Every item that has ever been public, as OAI-PMH lists it. Rows stay for good: deletions are persistent.
-- One writer at a time stamps them, so the order of (datestamp, serial) is the order of commits.
create table oai_records (
  item_id bigint primary key,
  accession_id bigint not null,
  collection text collate "C" not null,
  deleted boolean not null,
  datestamp timestamptz not null,
  serial bigint not null,
  -- The record changes by itself at this time, when its embargoed files appear.
  files_open_at timestamptz
);
create index oai_records_in_order on oai_records (datestamp, serial);
create index oai_records_by_accession on oai_records (accession_id);
create index oai_records_by_collection on oai_records (collection, accession_id);
create index oai_records_embargoed on oai_records (files_open_at) where files_open_at is not null;

create table sources (
  name text primary key,
  kind text not null,
  url text not null,
  username text not null,
  sealed_password text,
  collection text not null references collections (name),
  userid text collate "C" not null unique,
  metadata_prefix text not null,
  sets text[] not null,
  remote_userid text not null,
  interval_seconds integer not null,
  fetch_files boolean not null,
  paused boolean not null,
  due_at timestamptz not null default now(),
  -- Moves when a worker takes the source up, and when an admin changes it. A worker that holds an older one cannot write.
  run integer not null default 0,
  -- Counts harvests from their beginning, however often each was interrupted.
  pass integer not null default 0,
  position json not null default '{}',
  progress json,
  failures integer not null default 0,
  message text not null default ''
);

-- What one source has said of one of its records.
create table source_items (
  source text not null references sources (name) on delete cascade,
  remote_id text collate "C" not null,
  item_id bigint,
  seen_in_pass integer not null,
  stamp text,
  -- The fields last sent, so that one which the source drops can be cleared.
  fields text[] not null default '{}',
  standing text not null check (standing in ('listed', 'missing', 'deleted')),
  problem text not null default '',
  -- The files that the record links to, and those of the item that came from such links.
  links json,
  copies json,
  files_due_at timestamptz,
  file_attempts integer not null default 0,
  file_problem text not null default '',
  primary key (source, remote_id)
);
create index source_items_with_files_due on source_items (source, files_due_at) where files_due_at is not null;
create index source_items_awaiting_files on source_items (item_id) where files_due_at is not null;
create index source_items_with_problems on source_items (source, remote_id) where problem <> '' or file_problem <> '';

-- Works that came in under this userid are never sent to the target. The row outlives the source, as its items do.
create table paired_userids (
  userid text collate "C" primary key,
  target text not null references targets (name) on delete cascade
);
