-- One row is one policy's main benefit.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    or_infinite(distance) AS distance,
    format('{} {}, usually {}', if(pays_annuity, 'annuity', 'sum insured'), figure(benefit), figure(round(usual))) AS note
FROM benefits_against_the_usual;
