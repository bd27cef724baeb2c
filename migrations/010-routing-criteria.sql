-- Lists of names and identifiers, of which an item must meet any one, as well as the route.
alter table targets add column criteria json;

-- The criteria that put the work on the target's route. An event has them only if it changed them.
alter table deliveries add column matched text not null default '';
alter table delivery_events add column matched text not null default '';

-- Items that have been matched, and whose deliveries to the target have yet to be planned.
create table planning_queue (
  target text not null references targets (name) on delete cascade,
  item_id bigint not null,
  primary key (target, item_id)
);
