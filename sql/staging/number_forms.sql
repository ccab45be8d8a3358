-- Numbers as people write them. DuckDB's own cast is asked only once the text is known to be one number.

CREATE OR REPLACE TEMP MACRO currency_pattern() AS '(?i)(?:US|[ACRS])?\p{Sc}|' || @currencies;

-- With one kind of space, apostrophe and minus.
CREATE OR REPLACE TEMP MACRO plain_signs(text) AS
    trim(translate(text, chr(160) || chr(8239) || chr(8201) || chr(9) || '’´`−–—', '    ''''''---'));

CREATE OR REPLACE TEMP MACRO without_currency(text) AS regexp_replace(
    regexp_replace(plain_signs(text), '^([-+(]?) *(?:' || currency_pattern() || ') *', '\1'),
    ' *(?:' || currency_pattern() || ')(\)?)$',
    '\1'
);

-- "100.-" has no cents, while "100-" and "(100)" are negative.
CREATE OR REPLACE TEMP MACRO bare_number(text) AS if(
    regexp_full_match(text, '-?[0-9.,]*[0-9]'),
    text,
    regexp_replace(regexp_replace(without_currency(text), '(\d[.,])-+$', '\100'), '^\((.*)\)$|^(.*\d)-$', '-\1\2')
);

CREATE OR REPLACE TEMP MACRO fits_mark(bare, mark) AS regexp_full_match(bare, if(mark = '.', @point, @comma));

CREATE OR REPLACE TEMP MACRO read_number(text, mark) AS CASE
    WHEN regexp_full_match(text, '\d+') THEN try_cast(text AS DOUBLE)
    WHEN fits_mark(bare_number(text), mark) THEN try_cast(replace(
        replace(replace(replace(bare_number(text), if(mark = '.', ',', '.'), ''), ' ', ''), '''', ''), ',', '.'
    ) AS DOUBLE)
END;
