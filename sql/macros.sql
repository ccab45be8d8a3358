-- A sum of amounts that does not depend on the order of summing, as DuckDB's own does on several threads.
-- Whole parts and fractions (in units of 2^-62) are each summed as integers. A value that is not finite
-- is passed over like a null, so finiteness needs a check of its own.
CREATE OR REPLACE MACRO exact_sum(x) AS
    sum(try_cast(trunc(x) AS BIGINT))::DOUBLE
    + sum(try_cast((x - trunc(x)) * 4611686018427387904.0::DOUBLE AS BIGINT))::DOUBLE
      / 4611686018427387904.0::DOUBLE;
