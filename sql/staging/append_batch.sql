INSERT INTO temp.loaded FROM batch;
