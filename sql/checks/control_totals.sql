-- One row is one total that the config states.
CREATE OR REPLACE TEMP VIEW measured AS FROM stated_against_read WHERE stated_by = 'config';
