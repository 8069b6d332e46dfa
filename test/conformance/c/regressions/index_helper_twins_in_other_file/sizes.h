int at(int j);
