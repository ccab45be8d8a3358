-- One row: a policy's part that a finding concerns, with its share of the effect. `line` is today's, if it has one.
-- `edition` is the first in which the row can hold a close.
CREATE OR REPLACE TEMP TABLE suspects (
    finding VARCHAR, line BIGINT, policy_id VARCHAR, effect DOUBLE, note VARCHAR, edition TINYINT DEFAULT 2
);
CREATE OR REPLACE TEMP TABLE merged_suspects AS SELECT * EXCLUDE (edition), effect AS old_effect FROM suspects;

-- A number has at most six decimals, and none if it is whole.
CREATE OR REPLACE TEMP MACRO shown(x) AS regexp_replace(round(x::DOUBLE, 6)::VARCHAR, '\.0$', '');
CREATE OR REPLACE TEMP MACRO tidy(text) AS if(regexp_full_match(text, '-?\d+\.\d+'), shown(try_cast(text AS DOUBLE)), text);

CREATE OR REPLACE TEMP MACRO in_words(changes) AS array_to_string(
    list_transform(changes, lambda c: format('{} {} to {}', c.field, coalesce(c.old, 'empty'), coalesce(c.new, 'empty'))),
    ', '
);

-- One row: a part whose change passed, with the limit that let it through.
CREATE OR REPLACE TEMP TABLE let_through (allowance VARCHAR, policy_id VARCHAR, effect DOUBLE);

CREATE OR REPLACE TEMP VIEW parts_now AS FROM with_every_column('policies');

CREATE OR REPLACE TEMP MACRO of_part(part, note) AS if(part IS NULL, note, concat_ws(': ', 'part ' || part, note));

-- One row: a part of today's, with the factors that would put its amounts and its office premium right.
CREATE OR REPLACE TEMP TABLE corrections (finding VARCHAR, line BIGINT, of_amounts DOUBLE, of_premium DOUBLE);
