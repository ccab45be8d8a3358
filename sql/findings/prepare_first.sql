-- Without a previous close whose policies can be matched, every part is new and none was there before.
CREATE OR REPLACE TEMP VIEW parts_before AS FROM parts_now WHERE false;
CREATE OR REPLACE TEMP VIEW new_parts AS SELECT line FROM policies;
CREATE OR REPLACE TEMP VIEW new_or_altered AS FROM new_parts;
CREATE OR REPLACE TEMP VIEW ended_before AS SELECT policy_id FROM policies WHERE false;
