-- One row is one policy behind a subject that failed.
FROM behind SEMI JOIN unexpected USING (subject);
