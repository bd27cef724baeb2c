-- Targets from before this migration go on as they did: no edits come back, and deposits do not wait for holdings.
alter table targets
  add column holdings text not null default 'auto',
  add column waits_for_holdings boolean not null default false,
  add column edits_back text not null default 'off' check (edits_back in ('apply', 'off')),
  add column after_publication text not null default 'direct' check (after_publication in ('direct', 'review')),
  add column embargo text not null default 'hold' check (embargo in ('hold', 'send_closed')),
  add column field_map json not null default '[]';
alter table targets
  alter column waits_for_holdings set default true,
  alter column edits_back set default 'apply';
