-- Whether some row has premiums for life. Then the file has another way to say so than a premium term of 0.
SELECT EXISTS (FROM policies WHERE premium_term IS NULL);
