-- One row is one total that the file's own totals row states.
CREATE OR REPLACE TEMP VIEW measured AS FROM stated_against_read WHERE stated_by = 'file';
