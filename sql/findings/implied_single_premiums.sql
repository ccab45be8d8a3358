-- Whether policies without yearly premiums were issued lately, of one product or of any.
SELECT count(*) > 0 FROM policies
WHERE premium_term = 0 AND state IS NULL AND duration < $elapsed + 2 AND product = coalesce($product, product);
