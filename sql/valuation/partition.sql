-- One row: a valued policy, as the engine takes it, after the columns that its results repeat.
SELECT
    line, policy_id, product, basis, count, entry_age, duration,
    product_no, basis_no, issue_year, deferment, frequency, annuity_frequency, sum_insured, @annuity AS annuity,
    coalesce(list_position($states, state) - 1, 0)::TINYINT AS state,
    coalesce(term, $for_life)::SMALLINT AS term,
    coalesce(cover_term, $for_life)::SMALLINT AS cover_term,
    coalesce(premium_term, $for_life)::SMALLINT AS premium_term,
    coalesce(net_premium, 'NaN'::DOUBLE) AS net_premium,
    @more
FROM @policies
WHERE @line >= $first AND @line < $beyond;
