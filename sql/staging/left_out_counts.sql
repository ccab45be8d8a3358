SELECT reason, count(*) FROM left_out GROUP BY reason ORDER BY reason;
