SELECT coalesce(max(line), 0) FROM (SELECT line FROM policies UNION ALL SELECT line FROM left_out UNION ALL SELECT line FROM rejected);
