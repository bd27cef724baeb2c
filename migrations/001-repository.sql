-- One row. `id` seeds origin ids. `epoch` changes whenever cursors can no longer be trusted.
create table installation (
  only_row boolean primary key default true check (only_row),
  id uuid not null default gen_random_uuid(),
  epoch uuid not null default gen_random_uuid(),
  cluster text,
  pruned_through xid8 not null default '0',
  secret_check text,
  created_at timestamptz not null default now()
);
insert into installation default values;

create table accounts (
  name text primary key,
  password_hash text,
  role text not null check (role in ('researcher', 'client', 'moderator', 'admin')),
  acts_for text[] not null default '{}',
  email text,
  created_at timestamptz not null default now()
);

create unlogged table failed_sign_ins (
  key text primary key,
  failures integer not null,
  expires_at timestamptz not null
);

create table collections (
  name text primary key,
  title text not null default '',
  description text not null default '',
  policy text not null check (policy in ('open', 'moderated', 'follow')),
  target text,
  is_default boolean not null default false,
  strict boolean not null default false,
  depositors text[],
  review_changes boolean not null default false,
  review_withdrawals boolean not null default false,
  fetch_pdflinks boolean not null default false,
  categories text[] not null default '{}',
  primary_categories text[] not null default '{}',
  check ((policy = 'follow') = (target is not null))
);
create unique index collections_one_default on collections (is_default) where is_default;
insert into collections (name, title, policy, is_default) values ('main', 'Main collection', 'open', true);

-- A userid is often an e-mail address, so public addresses use the handle.
create table owners (
  userid text collate "C" primary key,
  handle text not null unique default left(md5(gen_random_uuid()::text), 12)
);

create sequence item_ids;
create sequence accession_ids;

-- The tables that a deposit writes have no foreign keys: those are checked row by row, and one transaction writes them all.
-- Records are json, not jsonb: the text is kept as sent, and is streamed out without being parsed.
create table items (
  id bigint primary key,
  userid text collate "C" not null,
  collection text collate "C" not null,
  version integer not null,
  status text not null check (status in ('accepted', 'pending', 'rejected')),
  status_message text not null default '',
  withdrawn_by text,
  in_progress boolean not null default false,
  accession_id bigint,
  -- Set when the item's public page is at the target that its collection follows.
  accession_url text,
  origin_id uuid not null,
  -- The item's own id until it joins another work.
  work_id bigint not null,
  created_at timestamptz not null,
  modified_at timestamptz not null,
  -- Copied from the record, for indexes and listings.
  visibility text not null,
  title text not null,
  doi text collate "C",
  arxiv text collate "C",
  pubmed text collate "C",
  record_bytes integer not null,
  proposal json,
  files jsonb,
  record json not null
) with (toast_tuple_target = 8160);
create index items_by_owner on items (userid, id);
create index items_by_work on items (work_id);
-- Nearly empty, so that asking whether 10,000 items have duplicates costs almost nothing.
create index items_joined_by_work on items (work_id) where work_id <> id;
create index items_joined on items (id) where work_id <> id;
create index items_by_origin on items (origin_id);
create unique index items_by_accession on items (accession_id) where accession_id is not null;
create index items_by_doi on items (doi) where doi is not null;
create index items_by_arxiv on items (arxiv) where arxiv is not null;
create index items_by_pubmed on items (pubmed) where pubmed is not null;
create index items_for_review on items (id)
  where withdrawn_by is null and (proposal is not null or (status = 'pending' and not in_progress));

create table item_versions (
  item_id bigint not null,
  version integer not null,
  at timestamptz not null default now(),
  actor text not null,
  action text not null,
  status text not null,
  reason text not null default '',
  content_hash uuid not null,
  files jsonb,
  -- Null in an item's newest version, whose record is in `items`.
  record json,
  primary key (item_id, version)
) with (toast_tuple_target = 8160);
create index item_versions_by_content on item_versions (content_hash);

-- What one account knows of one item. Keyed by name, so an account that is made again finds its refids.
create table sync_links (
  item_id bigint not null,
  account text collate "C" not null,
  userid text collate "C" not null,
  refid text collate "C",
  refid_is_number boolean not null,
  sent_hash uuid not null,
  -- Null stands for version 1.
  base json,
  conflicts json,
  primary key (item_id, account)
);
create unique index sync_links_by_refid on sync_links (userid, account, refid) where refid is not null;

-- Readers hold a snapshot, not a row number, so a transaction that commits late is never skipped.
create table changes (
  id bigint generated always as identity,
  txid xid8 not null default pg_current_xact_id(),
  at timestamptz not null default now(),
  userid text collate "C" not null,
  kind text not null,
  item_ids bigint[] not null,
  primary key (txid, id)
);
create index changes_by_owner on changes (userid, txid);

-- A reader has seen all that `done` shows, and is working through what `until` adds, up to the row it names.
create table change_readers (
  name text primary key,
  done pg_snapshot not null default '1:1:',
  until pg_snapshot,
  after_txid xid8 not null default '0',
  after_id bigint not null default 0
);

create table audit_events (
  id bigint generated always as identity primary key,
  at timestamptz not null default now(),
  actor text not null,
  action text not null,
  subject text not null,
  detail json
);
