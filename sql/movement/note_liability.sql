-- What the members' liability on other settings has beyond today's. A member whom those cannot value adds nothing.
DETACH note;
SELECT coalesce(exact_sum(other.balance_reserve - today.balance_reserve), 0)
FROM note_results AS other JOIN results AS today USING (line);
