-- One row: a row of the source that stands for policies.
CREATE OR REPLACE TEMP VIEW cells AS FROM source_rows WHERE @where;
