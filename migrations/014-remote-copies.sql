-- What Offprint knows of the record that a delivery has at its target.
create table remote_copies (
  delivery_id bigint primary key references deliveries on delete cascade,
  remote_id text not null,
  revision integer not null,
  sent json not null,
  curated json not null,
  last_read json,
  writing json,
  approvals json
);

create index deliveries_awaiting_approval on deliveries (id) where reason = 'review';
