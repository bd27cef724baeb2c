-- What this database has put in the file store. Only bytes named here are ever removed from it, so a store that is
-- opened with the wrong or an older database loses nothing.
create table stored_files (
  sha256 text collate "C" primary key,
  size bigint not null,
  -- Requests that are about to refer to the bytes. The hold of one that crashed lapses.
  holds integer not null default 0,
  held_until timestamptz not null default now()
);

create index item_versions_by_file on item_versions using gin (jsonb_path_query_array(files, '$[*].sha256'))
  where files is not null;
create index items_proposing_files on items (id) where proposal is not null;

-- Bytes that wait to become part of an item: a file for an Atom wrapper to link, or a segment of a larger file.
create table uploads (
  id uuid not null,
  -- From 1 for segments; 0 for a whole file.
  segment integer not null,
  account text collate "C" not null,
  userid text collate "C" not null,
  name text not null,
  media_type text not null,
  sha256 text collate "C" not null,
  md5 text not null,
  size bigint not null,
  expires_at timestamptz not null,
  primary key (id, segment)
);
create index uploads_by_file on uploads (sha256);

-- Each item's pdflink, whether or not its collection fetches them, so that turning that on needs no scan.
create table pdflinks (
  item_id bigint primary key,
  collection text collate "C" not null,
  url text not null,
  due_at timestamptz,
  -- Tries that have ended.
  attempts integer not null default 0,
  problem text not null default '',
  -- The file that a link of this item last gave.
  sha256 text
);
create index pdflinks_due on pdflinks (collection, due_at) where due_at is not null;

-- What makes a deposit a replay: a digest of the account, the userid, and the bytes or the Idempotency-Key.
create table sword_receipts (
  key uuid primary key,
  item_id bigint not null
);
create index sword_receipts_by_item on sword_receipts (item_id);

-- The Dublin Core and identifiers of a deposit as they were sent, to be shown back, and the fields that they gave.
create table sword_statements (
  item_id bigint primary key,
  statements json not null,
  fields json not null
);

-- Its segments are rows of `uploads` with the same id.
create table segmented_uploads (
  id uuid primary key default gen_random_uuid(),
  account text collate "C" not null,
  userid text collate "C" not null,
  size bigint not null,
  checksums json not null,
  segment_count integer not null,
  segment_size bigint not null,
  expires_at timestamptz not null
);

-- Files deposited by reference that have not arrived: due, or given up.
create table file_references (
  id uuid primary key default gen_random_uuid(),
  item_id bigint not null,
  account text collate "C" not null,
  reference jsonb not null,
  due_at timestamptz default now(),
  attempts integer not null default 0,
  problem text not null default ''
);
create index file_references_by_item on file_references (item_id);
create index file_references_due on file_references (due_at) where due_at is not null;
