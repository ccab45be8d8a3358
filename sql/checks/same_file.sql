-- One row: whether the file's hash is that of the previous close's file.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    same_file::INTEGER AS same_file,
    if(same_file, 'the very file of the previous close', 'another file than the previous close''s') AS note
FROM facts;
