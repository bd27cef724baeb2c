-- Derived from accepted items by a reader of the change log, so that a deposit does not wait for it.
-- Year, type and collection are lexemes too: any search is then one scan of one index.
create table search_entries (
  item_id bigint primary key,
  is_public boolean not null,
  year smallint,
  words tsvector not null
);
-- Every search reads the whole pending list, so it is kept short.
create index search_entries_by_word on search_entries using gin (words) with (gin_pending_list_limit = 1024);
-- For searches with too many hits to rank.
create index search_entries_by_year on search_entries (year desc nulls last, item_id desc);

-- A browser's sign-in. Only a keyed digest of its cookie is kept.
create table sign_ins (
  token_digest text primary key,
  account text not null references accounts (name) on delete cascade,
  -- As it was at the time: a new password ends every sign-in.
  password_hash text,
  expires_at timestamptz not null
);
create index sign_ins_by_account on sign_ins (account);

-- Who an OpenID provider's subject is here. A name or address that changes hands there does not bring the account along.
create table openid_identities (
  issuer text not null,
  subject text not null,
  account text not null references accounts (name) on delete cascade,
  primary key (issuer, subject),
  unique (account, issuer)
);

-- The heading of an owner's public list.
create table owner_profiles (
  userid text collate "C" primary key,
  display_name text not null
);

-- A list that has been previewed, and waits to be confirmed.
create unlogged table staged_lists (
  id uuid primary key,
  account text not null references accounts (name) on delete cascade,
  userid text collate "C" not null,
  options json not null,
  bytes integer not null,
  -- Compressed.
  content bytea not null,
  staged_at timestamptz not null default now()
);

create index items_erased on items (modified_at) where withdrawn_by = 'system:erasure' and userid <> 'system:erasure';

-- These hold only the few items that are not simply accepted, so lists find them without reading the rest.
create index items_for_review_by_collection on items (collection, id)
  where withdrawn_by is null and (proposal is not null or (status = 'pending' and not in_progress));
create index items_unsettled on items (userid, id)
  where withdrawn_by is not null or status <> 'accepted' or proposal is not null;
create index sync_links_in_conflict on sync_links (userid, item_id) where conflicts is not null;
create index deliveries_troubled on deliveries (id) where state in ('held', 'rejected', 'needs_attention');
