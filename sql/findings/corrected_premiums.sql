UPDATE what_if.corrected SET gross_premium = gross_premium * of_premium
FROM corrections WHERE finding = $finding AND corrections.line = corrected.line;
