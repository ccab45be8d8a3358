-- One row: a policy's part that a finding concerns, with its share of the effect. `line` is today's, if it has one.
-- `edition` is the first in which the row can hold a close.
CREATE OR REPLACE TEMP TABLE suspects (
    finding VARCHAR, line BIGINT, policy_id VARCHAR, effect DOUBLE, note VARCHAR, edition TINYINT DEFAULT 2
);
CREATE OR REPLACE TEMP TABLE merged_suspects AS SELECT * EXCLUDE (edition), effect AS old_effect FROM suspects;

CREATE OR REPLACE TEMP MACRO shown(x) AS if(
    typeof(x) = 'DOUBLE', regexp_replace(round(try_cast(x::VARCHAR AS DOUBLE), 6)::VARCHAR, '\.0$', ''), x::VARCHAR
);

CREATE OR REPLACE TEMP MACRO in_words(changes) AS array_to_string(
    list_transform(changes, lambda c: format('{} {} to {}', c.field, coalesce(c.old, 'empty'), coalesce(c.new, 'empty'))),
    ', '
);
