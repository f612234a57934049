arch(#{ method: 'bvp' });
