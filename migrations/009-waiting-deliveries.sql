-- The dashboard counts these every few seconds, however many other deliveries are held.
create index deliveries_awaiting_decision on deliveries (id) where reason = 'possible_duplicate';
