SELECT (SELECT count(*) FROM policies), (SELECT count(*) FROM left_out), (SELECT count(DISTINCT line) FROM rejected);
