create table targets (
  name text primary key
);
alter table collections add foreign key (target) references targets (name);

create table deliveries (
  id bigint generated always as identity primary key,
  target text not null references targets (name) on delete cascade,
  -- The one item that supplies metadata and files.
  item_id bigint not null,
  state text not null,
  update_state text not null default 'current',
  remote_id text not null default '',
  remote_url text not null default '',
  message text not null default ''
);
create index deliveries_by_remote_id on deliveries using hash (remote_id) where remote_id <> '';
create index deliveries_by_remote_url on deliveries using hash (remote_url) where remote_url <> '';

-- Every item that a delivery stands for: its own, and the others of the same work.
create table delivery_items (
  item_id bigint not null,
  target text not null,
  delivery_id bigint not null references deliveries (id) on delete cascade,
  primary key (item_id, target)
);
create index delivery_items_by_delivery on delivery_items (delivery_id);
