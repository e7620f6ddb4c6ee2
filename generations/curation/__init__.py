"""What members do with their results: favourites, boards, public links and the trash."""
