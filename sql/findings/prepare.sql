-- One row: a policy that a finding concerns, with its part of the effect. `line` is today's, if it has one.
CREATE OR REPLACE TEMP TABLE suspects (finding VARCHAR, line BIGINT, policy_id VARCHAR, effect DOUBLE, note VARCHAR);
CREATE OR REPLACE TEMP TABLE merged_suspects AS FROM suspects;

CREATE OR REPLACE TEMP MACRO shown(x) AS if(
    typeof(x) = 'DOUBLE', regexp_replace(round(try_cast(x::VARCHAR AS DOUBLE), 6)::VARCHAR, '\.0$', ''), x::VARCHAR
);

CREATE OR REPLACE TEMP MACRO in_words(changes) AS array_to_string(
    list_transform(changes, lambda c: format('{} {} to {}', c.field, coalesce(c.old, 'empty'), coalesce(c.new, 'empty'))),
    ', '
);
