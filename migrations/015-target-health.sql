alter table targets
  add column refused_sign_ins integer not null default 0,
  add column signing_in_until timestamptz,
  add column refused_deliveries text[] not null default '{}',
  add column refusing_since timestamptz,
  add column refusal text not null default '',
  add column announced_failure text not null default '';

-- A notice about a target concerns no item.
alter table mail_notices alter column item_id drop not null;
