/* Stand-ins for what the model calls and its folder lacks. Headers can go beside this file. */
