-- One row: the round that reads every stored file.
create table file_checks (
  only_row boolean primary key default true check (only_row),
  -- The last file that a running round has looked at.
  after_sha256 text collate "C",
  checked bigint not null default 0,
  last_finished_at timestamptz,
  -- A worker is taking a step until then; or, with a message, the last step failed and is tried again then.
  busy_until timestamptz,
  message text not null default ''
);
insert into file_checks default values;

create table file_damage (
  sha256 text collate "C" not null references stored_files (sha256) on delete cascade,
  store text collate "C" not null check (store in ('first', 'second')),
  problem text not null check (problem in ('missing', 'altered', 'unreadable')),
  found_at timestamptz not null default now(),
  repaired_at timestamptz,
  primary key (sha256, store)
);

-- What this database has put in the second file store. Only bytes named here are ever removed from it.
create table second_copies (
  sha256 text collate "C" primary key
);
