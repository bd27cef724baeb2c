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
