UPDATE ended_policies SET claim_pending = true, bonus = coalesce(unvalued.bonus, 0)
FROM unvalued
WHERE unvalued.line = ended_policies.line AND unvalued.is_claim_pending;
