ALTER TABLE ended_policies ADD COLUMN IF NOT EXISTS claim_pending BOOLEAN DEFAULT false;
ALTER TABLE ended_policies ADD COLUMN IF NOT EXISTS bonus DOUBLE;

UPDATE ended_policies SET claim_pending = true, bonus = coalesce(unvalued.bonus, 0)
FROM unvalued
WHERE unvalued.line = ended_policies.line AND unvalued.is_claim_pending;
